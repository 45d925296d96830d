#pragma once

#include "common/program.h"

/** Raises the degree on one of four published problems, as `--problem` and `--degree` say. */
void
run_benchmark(const example::Program &program);
