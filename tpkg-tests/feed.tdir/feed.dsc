BaseName: feed
Description: Updates reach the consumer by IXFR, or whole when the producer has no differences.
