"""The worst type I error of an enumerated design, proved. See docs/methods/worst-case.md.

`bernstein` bounds a polynomial on a box, and `maximum` halves boxes until the bound is attained.
`errors` states each error as such polynomials, and `thresholds` calibrates against them.
`prover` gives all that in the form of a search's result.
"""
