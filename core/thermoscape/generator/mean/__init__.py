"""The default's mean temperature.

`stations` estimates each station's normals and their errors, `prior` says how normals vary over the land, `process`
learns from the stations how much each part of that matters, `surface` gives the result anywhere, and `members` draws
its errors.
"""
