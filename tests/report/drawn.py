"""Reads back what a plot has drawn."""


def curves(ax):
    drawn = (line for line in ax.lines if not line.get_label().startswith("_child"))
    return {line.get_label(): line.get_xydata().tolist() for line in drawn}


def legend(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts()]
