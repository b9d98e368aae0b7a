/* The plugin, built once for each version with -DVERSION='"1.0"'. */

const char greeting[] = "hello from version " VERSION;
