"""Talking to a decoder: a function, a program or this library."""
