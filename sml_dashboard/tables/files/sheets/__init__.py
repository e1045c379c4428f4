"""What a workbook holds, found without loading it: calamine takes memory for every cell up to the furthest."""
