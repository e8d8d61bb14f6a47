"""A logical relation (Plotkin; Reynolds) holds between the runs of every term, and two examples break it.

`views/` proposes facts from the structure of the sorts and from how the examples differ, `samples.py` drops those that
random terms break, and `induction.py` has Houdini weaken the rest until the rules keep them.
"""
