// Limits that the command table, the store and the engine share.
#pragma once

enum { MAX_CHANNELS = 64, MAX_POOLS = 256, MAX_VOICES = 65536, DEFAULT_VOICES = 64, MAX_POOL_NAME = 64 };

enum { MIN_MASTER_DB = -144, MAX_MASTER_DB = 24, MIN_TRIM_DB = -60, MAX_TRIM_DB = 12 };

enum { MAX_MODULATION_HZ = 100, MAX_MODULATION_DEPTH = 100000 };

enum { MAX_RAMP_SECONDS = 86400, MAX_STORED_NAME = 128, MAX_MORPHS = 16, MAX_SOURCES = 16 };
