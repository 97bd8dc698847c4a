"""Studies that solve or value many times: comparing revenue models, and ranking schedules."""
