"""An answer in a host's words and pictures, for the terminal, the report and the web page alike."""
