import io

import pytest

from stepscout.readers import TableError, read_table


def file_of(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def read(content, *columns, **options):
    return read_table(file_of(content), *columns, **options)


def pairs(table):
    return list(zip(table.x.tolist(), table.y.tolist(), strict=True))


def refusal(content, *columns, **options):
    with pytest.raises(TableError) as caught:
        read(content, *columns, **options)
    return caught.value


def csv(names, *columns):
    rows = zip(*columns, strict=True)
    return "".join(",".join(map(str, row)) + "\n" for row in (names.split(","), *rows))
