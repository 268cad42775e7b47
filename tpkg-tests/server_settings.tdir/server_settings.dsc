BaseName: server_settings
Description: A reconfig refuses server settings that would not start, and a restart survives the rest.
