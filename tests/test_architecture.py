"""docs/architecture.md is true."""

import ast
import graphlib
import re

from support import ROOT

PACKAGE = ROOT / "bayesrel"
SOURCES = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
LAYERS = re.findall(r"^\d\. `(\w+)`", (ROOT / "docs" / "architecture.md").read_text(), re.MULTILINE)


def imports(path):
    """The package's files that `path` imports, inside functions too, each with the names it takes."""
    for node in ast.walk(ast.parse(SOURCES[path])):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                options = source.with_suffix(".py"), source / f"{alias.name}.py", source / "__init__.py"
                yield next(each for each in options if each in SOURCES), alias.name


def layer(path):
    """Modules outside any folder lie beneath all layers if private, and above them if public."""
    top = path.relative_to(PACKAGE).parts[0]
    return LAYERS.index(top) if top in LAYERS else -1 if re.match("_[a-z]", top) else len(LAYERS)


def test_imports_run_one_way():
    assert set(LAYERS) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    graph = {path: {source for source, _ in imports(path)} for path in SOURCES}
    assert [(path, each) for path in graph for each in graph[path] if layer(each) > layer(path)] == []
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(SOURCES)  # raises on a circle


def test_two_files_know_pymc_and_one_arviz():
    for path, text in SOURCES.items():
        assert ("import pymc" in text) == (path.name in ("graph.py", "variable.py"))
        assert ("import arviz" in text) == (path.name == "stack.py")


def test_only_the_models_know_which_model_is_which():
    from bayesrel._models.protocols import Model

    def families(kind):
        for each in kind.__subclasses__():
            yield from [each.__name__] * (not each.__module__.endswith("protocols"))
            yield from families(each)

    names = set(families(Model))
    assert {"Drifting", "JelinskiMoranda"} <= names
    for path in SOURCES:
        assert path.parent.name == "_models" or not names & {name for _, name in imports(path)}, path


def test_few_exceptions_to_the_rules_on_members_and_arguments():
    text = "".join(SOURCES.values())
    assert text.count("SLF001") <= 20
    assert text.count("PLR0917") <= 5
