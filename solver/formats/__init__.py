"""The files that users write and read, validated once into immutable values."""
