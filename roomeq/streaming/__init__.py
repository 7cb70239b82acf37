"""A filter and blocks of audio in; blocks of audio out. It opens no device."""
