#pragma once

// A run's results, on the screen and in summary.json.

#include <trunkfe/io/result_table.h>

#include "common/output_folder.h"

#include <nlohmann/json.hpp>

#include <chrono>

namespace programs
{
  /** Its objects keep their keys in the order in which they were added. */
  using Json = nlohmann::ordered_json;

  /** The first n entries of anything that has []. */
  template <typename Numbers>
  Json
  list_of(const Numbers &numbers, const unsigned int n)
  {
    Json list = Json::array();
    for (unsigned int i = 0; i < n; ++i)
      list.push_back(numbers[i]);
    return list;
  }

  /** A value as it is shown on the screen, with ten digits. Throws if a number is not finite. */
  std::string
  screen_text(const Json &value);

  class Summary
  {
  public:
    /** Ends a phase of the run, and prints its time. All ranks must call it. */
    void
    lap(const std::string &phase);

    /** Forgets the phases so far. */
    void
    restart();

    /** Leaves the time since the last lap out of every phase. */
    void
    skip();

    /** Adds a result. The screen shows `remark` in its place, if there is one. Throws if a number
     * is not finite. */
    void
    add(const std::string &key, const Json &value, const std::string &remark = "");

    /** Prints the results, and writes them and the phases to summary.json. */
    void
    write(const OutputFolder &output) const;

  private:
    std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
    Json results = Json::object(), seconds = Json::object();
    std::string screen;
  };
} // namespace programs
