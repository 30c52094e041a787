import runpy
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_noisy_query(capsys):
    match = runpy.run_path(EXAMPLES / "noisy_query.py")["match"]
    assert list(match.mapping.values()) == ["Valjean", "Javert", "Cosette", "Marius", "Fantine"]
    assert "proven optimal" in capsys.readouterr().out
