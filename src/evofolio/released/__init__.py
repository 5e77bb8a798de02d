"""What only the projects, notebooks and studies of earlier releases need.

Today's code does not import it. `names.py` lets their old imports find their way here.
"""
