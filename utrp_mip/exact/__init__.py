"""Proofs: the engines that answer one question exactly, and the drivers that ask them."""
