"""Writes the tables that user/shell/ is compiled with. user/shell/shell.mk runs these modules."""


def c_string(text: str) -> str:
    """A string literal. Octal escapes have a fixed length, so a digit may follow one."""
    return '"' + "".join(chr(byte) if 32 <= byte < 127 and byte not in b'"\\?' else f"\\{byte:03o}"
                         for byte in text.encode()) + '"'
