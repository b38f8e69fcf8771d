"""The pygame field. It is used through ``sensorfield arena``, and exports nothing."""

__all__: list[str] = []
