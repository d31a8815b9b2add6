from .errors import HypothesisError as HypothesisError
from .errors import InputError as InputError
from .errors import LimitError as LimitError
from .errors import SolverError as SolverError
from .errors import StepError as StepError
from .errors import SymconsError as SymconsError
from .errors import SymconsWarning as SymconsWarning
from .graphs.families import circulant as circulant
from .graphs.families import complete as complete
from .graphs.families import paper_example as paper_example
from .graphs.families import path as path
from .graphs.families import ring as ring
from .graphs.families import star as star
from .graphs.graph import Graph as Graph
from .means import agm as agm
from .means import am as am
from .means import gm as gm
from .means import lgm as lgm
from .printing import latex as latex

__version__: str
