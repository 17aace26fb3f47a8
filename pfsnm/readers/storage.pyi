from pfsnm.readers.names import PackedNames

class NameTable:
    count: int
    def names(self) -> PackedNames: ...
