"""The forms of `messages.content`: PDF, DOCX, XLSX, HTML and the terminal."""
