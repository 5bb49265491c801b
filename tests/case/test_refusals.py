"""A wrong case is refused with its file, its table and its key."""

import pytest

import fxto
from tests.case.samples import BAR, edited, written

LIMIT = '[[constraint]]\nkind = "compliance"\n'
SECOND = "[[material]]\nyoung = 1\npoisson = 0.3\n"

# What is replaced, by what, and the words that the message must have.
FAULTS = [
    ("young", "yuong", "[[material]]: The key 'yuong' is unknown. Did you mean young?"),
    ("young", "E", "Did you mean young?"),
    ("young", "youngs_modulus", "Did you mean young?"),
    ("[[load]]", "[[loads]]", "Did you mean load?"),
    ("", "[optimiser]", "Did you mean optimizer?"),
    ("", "[optimizer]\nmax_iterations = 3", "Did you mean max_analyses?"),
    ("[design]", "", "'volume_fraction' is unknown. It belongs under [design]."),
    ("kind =", "type =", "[physics]: The key 'type' is unknown. Did you mean kind?"),
    ('"elasticity"', '"elastic"', "Did you mean elasticity?"),
    ('"elasticity"', '"elasticity"\nmodes = 2', 'modes does not apply to kind = "elasticity"'),
    ("[mesh]", "format = 2\n[mesh]", "format is 2, and this fxto reads up to 1"),
    ("10.0", "nan", "[[material]]: young is nan"),
    ("10.0", "-inf", "young is -inf"),
    ("10.0", "0", "young is 0. Give a number above 0"),
    ("10.0", "1" + "0" * 400, "young is 1000"),
    ("10.0", "1" * 5000, "too many digits"),
    ("10.0", '"10"', 'young is "10". Give a number, without quotes'),
    ("10.0", "true", "young is true"),
    ("10.0", "2020-01-01", "young is"),
    ("0.3", "0.5", "poisson"),
    ("0.5", "30", "[design]: volume_fraction is 30. Give a fraction"),
    ("0.5", "0,5", "line 25 is not TOML: volume_fraction = 0,5"),
    ("0.5", "0,5", "decimal point, not a comma"),
    ("0.5", ".5", "a digit on both sides"),
    ("10.0", "10 GPa", "no unit"),
    ('"right"', "right", "Put text in quotes"),
    ("[3, 0]", "(3, 0)", "square brackets"),
    ("poisson = 0.3", "Young = 3", "line 10 is not TOML: Young = 3\nIt is given twice"),
    ("[[support]]", "[support]", "double brackets"),
    ("", "volume-fraction = 0.2", "volume_fraction and volume-fraction are the same key"),
    ("poisson = 0.3", "", "[[material]]: poisson is missing"),
    ('at = "left"', "", "[[support]] 1: at is missing"),
    ("{ point = [0, 0] }", "[0, 0]", "[[support]] 2: at is [0, 0]. Give a region's name, {"),
    ("[0, 0]", "[0, 0, 0, 0]", "The point of at is"),
    ('["x"]', '["w"]', 'fix is "w"'),
    ('["x"]', '["z"]', "[[support]] 1: "),
    ('["x"]', "[]", "[[support]] 1: "),
    ("[3, 0]", "[3, 0, 0]", "[[load]]: The force at the region 'right' has 3 components"),
    ("[3, 0]", "[3, 0]\npressure = 1", "exactly one of force, traction, pressure"),
    ('"right"', '"rigth"', "[[load]]: The mesh has no region 'rigth'. Did you mean 'right'?"),
    ("[8, 2]", "[8.5, 2]", "[mesh]: A number in grid is 8.5"),
    ("[8, 2]", '[8, 2]\nfile = "a.msh"', "It has grid and file"),
    ("[8, 2]", "[8, 2]\ncell_size = 1", "cell_size does not go with grid"),
    ("[8, 2]", "[8, 2]\nsize = [1, 1, 1]", "[mesh]: The grid's size"),
    ("grid = [8, 2]", 'file = "absent.msh"', "[mesh] file: There is no file"),
    ("grid = [8, 2]", r'file = "C:\Users\me\a.msh"', r"C:\Users\me\a.msh is on a Windows drive"),
    ("grid = [8, 2]", 'deck = "a.inp"', "A deck brings its own"),
    (BAR, "", "[mesh]: It has no mesh"),
    ("volume_fraction = 0.5", "", "Nothing limits the design"),
    ("", "solid = [{ box = [[20, 20], [30, 30]] }]", "[design] solid: "),
    ("", 'solid = ["top"]\nvoid = "top"', "both solid and void"),
    ("", 'mirror = ["middle"]', "[design] mirror: The mesh has no region 'middle'"),
    ("", "cost_fraction = 0.5", "No material has a cost. Give each one."),
    ("", "[void_material]\nyoung = 20", "below the softest material's 10."),
    ("", "[void_material]\nyoung = { relaxed = 1 }", "[void_material] young: value is missing"),
    ("", "[void_material]\ndrag = 1", "drag does not apply to elasticity"),
    ("", SECOND + "density = 2", "[[material]] 1: density is missing"),
    ("", "[gravity]\nacceleration = [0, -1]", "density is missing, and gravity needs it"),
    ("", '[[inlet]]\nat = "top"', "[[inlet]] does not apply"),
    ("", '[objective]\nkind = "displacement"\nat = "top"', "[objective]: direction is missing"),
    ("", '[objective]\nat = "top"', 'at does not apply to kind = "compliance"'),
    ("", '[objective]\nkind = "frequency"', 'elasticity has no kind = "frequency"'),
    ("", '[objective]\ncase = "wind"', "[objective]: There is no load case 'wind'"),
    ("", '[objective]\nkind = "mass"', "With no constraint the least mass is none"),
    ("", '[objective]\nkind = "mass"\nmaximize = true', "can only be minimised"),
    ("", LIMIT, "[[constraint]]: It has no limit"),
    ("", LIMIT + "at_least = 2\nat_most = 1", "at_least is not below at_most"),
    ("", '[[constraint]]\nkind = "mass"\nat_most = 1', "Give mass_fraction under [design]"),
    ("", "[[manufacturing]]\nnormal = [0, 1]", "kind is missing"),
    ("", '[[manufacturing]]\nkind = "draw"\ndirection = [0, 0]', "[[manufacturing]]: The draw"),
    ("", '[optimizer]\nmaster = "cplex"', "[optimizer]: master must be one of"),
    ("", "[optimizer]\nmax_analyses = 0", "[optimizer]: max_analyses"),
    ("", "[optimizer]\nstrategy = []", "[optimizer]: strategy"),
    ("", '[petsc]\ndll_append = "x"', "[petsc]: The key 'dll_append' is no solver option"),
    ("", '[petsc]\npc_type = "python"', "could load code"),
    ("", '[petsc]\nksp_monitor = "ascii:notes.txt"', "could load code or write a file"),
    ("", "[petsc]\nksp_view_mat = true", "could load code or write a file"),
    ("", "x = " + "[" * 5000, "nested deeper than the limit of 16"),
    ("", "a." * 5000 + "b = 1", "nested deeper than the limit of 16"),
    ("", '[[slip]]\nat = "top"\n' * 10_001, "the limit is 10,000"),
    ("", "#" * 2**22, "the limit is 4,194,304"),
]


@pytest.mark.parametrize(("old", "new", "words"), FAULTS, ids=[words for *_, words in FAULTS])
def test_names_the_fault(tmp_path, old, new, words):
    path = written(tmp_path, edited(BAR, old, new))
    with pytest.raises(fxto.InputError) as caught:
        fxto.load_case(path)
    assert words in str(caught.value)
    assert str(caught.value).startswith(str(path))
