import re


def test_the_example_prints_what_the_readme_shows(root, capsys):
    readme = (root / "README.md").read_text("utf-8")
    code, shown = re.search(r"```python\n(.*?)```\s+```text\n(.*?)```", readme, re.DOTALL).groups()
    exec(code)
    assert capsys.readouterr().out.split() == shown.split()
