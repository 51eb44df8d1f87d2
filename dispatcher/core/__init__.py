"""The rules of a day. No I/O: messages, time and plans go in, events come out."""
