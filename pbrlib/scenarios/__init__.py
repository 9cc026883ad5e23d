"""Economic and multi-risk scenarios."""
