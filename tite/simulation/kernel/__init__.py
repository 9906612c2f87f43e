"""The compiled kernel. A trial is generated, held, cut at a day, checked and tallied: a file each.

Arrays have one row per trial, with patients in order of entry. Times are days since the trial
opened.
"""
