import ast
import re
from pathlib import Path

import scourwatch

PACKAGE = Path(scourwatch.__file__).parent
STATEMENT = re.compile(
    r"\b(SELECT\s.*\bFROM|INSERT (OR \w+ )?INTO|UPDATE .* SET|DELETE FROM|CREATE (TABLE|INDEX))\b"
    r"|^(SELECT |PRAGMA |BEGIN|COMMIT|VACUUM)",
    re.DOTALL,
)


def holds_sql(path):
    nodes = ast.walk(ast.parse(path.read_text()))
    texts = (node.value for node in nodes if isinstance(node, ast.Constant))
    return any(isinstance(text, str) and STATEMENT.search(text) for text in texts)


def test_only_the_journal_holds_sql():
    found = {str(path.relative_to(PACKAGE)) for path in PACKAGE.rglob("*.py") if holds_sql(path)}
    assert "journal/events.py" in found
    assert not {name for name in found if not name.startswith("journal/")}
