import pytest


@pytest.fixture
def gmsh():
    try:
        import gmsh
    except (ImportError, OSError) as error:  # It needs OpenGL's libraries even with no window.
        pytest.skip(f"needs Gmsh ({error})")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh
    gmsh.finalize()
