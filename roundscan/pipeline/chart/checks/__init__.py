"""From the evidence to the messages. Nothing here reads a chart again."""
