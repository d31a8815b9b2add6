"""Pictures. Each function takes ``ax=`` and returns the axes; save with ``ax.figure.savefig``."""
