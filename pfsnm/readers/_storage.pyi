from pfsnm.readers._names import PackedNames

class NameTable:
    count: int
    def names(self) -> PackedNames: ...
