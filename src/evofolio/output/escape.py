"""Text that stays text in Markdown, LaTeX, spreadsheets and plots."""

import re
from urllib.parse import quote

_GREEK = {"α": "alpha", "δ": "delta", "ε": "varepsilon", "θ": "theta", "λ": "lambda", "ξ": "xi"}
_GREEK |= {"ρ": "rho", "σ": "sigma", "τ": "tau", "χ": "chi", "μ": "mu", "Σ": "Sigma", "β": "beta"}
_GREEK |= {"γ": "gamma", "η": "eta", "κ": "kappa", "π": "pi", "φ": "varphi", "Δ": "Delta"}
_SIGNS = {"×": "times", "±": "pm", "≤": "leq", "≥": "geq", "·": "cdot", "≈": "approx", "√": "surd"}
_SIGNS |= {"↑": "uparrow", "↓": "downarrow", "→": "rightarrow", "∞": "infty"}
_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"$\\{name}$" for sign, name in (_GREEK | _SIGNS).items()}
    | {sign: f"${sign}$" for sign in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"[": "{[}", "*": "{*}", "−": "$-$", "–": "--", "²": "$^2$", "\n": " "}
)


def latex(text: str) -> str:
    """Escape LaTeX's special characters, and set Greek letters and signs as mathematics."""
    return text.translate(_LATEX)


def markdown(text: str) -> str:
    """One line in which nothing is markup."""
    # An underscore inside a word is no markup, and reads better bare.
    markup = r"([\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_]))"
    return re.sub(markup, r"\\\1", text.replace("\n", " "))


def link(text: str, path: str, fragment: str = "") -> str:
    """A Markdown link to a file."""
    return f"[{markdown(text)}]({quote(path)}{'#' if fragment else ''}{fragment})"


def spreadsheet(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    is_number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text)
    return (
        f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) and not is_number else text
    )


def plot(text: str) -> str:
    """Keep Matplotlib from reading dollar signs as a formula."""
    return text.replace("$", r"\$")
