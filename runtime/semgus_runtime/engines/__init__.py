"""The ways to search for a program or a proof, and the portfolio that runs them."""
