"""Which of a program's values cannot affect what it does next, found from its machine code.

A search that remembers states leaves those out when it compares two. So when in doubt, a value
matters. What is taken on trust is that an index or a pointer stays within its own variable.
"""
