"""One content model, and its forms: PDF, DOCX, XLSX, HTML and the terminal."""
