#pragma once

#include "common/job.h"

/** Raises the degree on one of four published problems, as `--problem` and `--degree` say. */
void
run_benchmark(const programs::Job &job, const std::string &name);
