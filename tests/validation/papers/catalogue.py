"""Every reproduced table."""

from tests.validation.papers import bonett_seier, desgagne_lafaye, doornik_hansen, paolella, thulin

PAPERS = (paolella, doornik_hansen, bonett_seier, desgagne_lafaye, thulin)
TABLES = [table for paper in PAPERS for table in paper.TABLES]
