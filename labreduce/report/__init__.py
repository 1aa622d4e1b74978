"""Results to figures, Markdown, HTML, PDF and Word, all from one model. No experiment is known here by name."""
