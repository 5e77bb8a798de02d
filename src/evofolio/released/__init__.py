"""What only the projects, notebooks and studies of earlier releases need.

Today's code imports only `names.py`, which lets their old imports find their way.
"""
