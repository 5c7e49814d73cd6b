"""Marks that several modules use."""
import pytest

# For a test with `bed` or `shared_bed` whose subject does not depend on the kind of port.
ONE_PORT = pytest.mark.parametrize("port_kind", ["interface"], indirect=True)
