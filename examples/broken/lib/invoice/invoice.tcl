package provide invoice 1.3
