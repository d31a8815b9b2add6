"""The names that the docstrings' examples use without importing them."""

from typing import Any

import numpy
import pytest
import sympy

import symcons


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace: dict[str, Any]) -> None:
    doctest_namespace.update(sc=symcons, sympy=sympy, np=numpy)
