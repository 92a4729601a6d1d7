"""A counterfactual from donors. `weights` solves for them, `estimators` lists the ways to do so,
`combination` averages those, and `model` chooses the scale and the seasons."""
