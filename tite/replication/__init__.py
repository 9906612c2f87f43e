"""The claims of the TITE-Safety paper, checked against the tables of config/config.yaml."""
