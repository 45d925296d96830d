#pragma once

#include "common/parameter_file.h"

namespace programs
{
  /** The variables that an expression uses. */
  struct Variables
  {
    bool has_coordinate = false, has_load_factor = false;
  };

  /**
   * Looks for what muParser accepts, but reads otherwise than people mean it. It throws where the
   * reading is surely wrong, and warns where it may be. `text` is the setting's, in lower case.
   * With `rounds_coordinates`, a test such as x == 0.3 is reliable, and gets no warning.
   */
  Variables
  check_expression(const Setting &setting, const std::string &text, bool rounds_coordinates);
} // namespace programs
