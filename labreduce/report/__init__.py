"""Results to figures, Markdown, HTML and PDF, all from one model. No experiment is known here by name."""
