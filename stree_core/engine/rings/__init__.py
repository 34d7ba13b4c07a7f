"""Ring detection: propose groups, judge them against chance, merge and rank them."""
