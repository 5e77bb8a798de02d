"""One file for each risk, which offers its record as `RISK`. The file's name is the risk's."""
