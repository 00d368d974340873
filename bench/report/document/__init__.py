"""The building blocks of any document, the style of its figures, and its output as HTML, LaTeX and Markdown."""
