"""Changing a plan that exists. Every change goes through `revise.revise`."""
