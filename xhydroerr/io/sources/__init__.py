"""The formats that hydrologists bring, one to a module.

A reader raises ``ValueError`` with the cause and the cure; :func:`xhydroerr.read` adds the file.
"""
