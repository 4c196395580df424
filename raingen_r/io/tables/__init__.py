"""Tables as people save them: from text or a workbook, through cells and dates, to gauges."""
