"""What people may do to a campaign. Each command checks a request, then records an action.

Repeating one whose answer was lost does no harm.
"""
