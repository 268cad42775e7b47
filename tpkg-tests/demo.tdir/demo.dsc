BaseName: demo
Description: The demo shows each answer and leaves nothing behind.
