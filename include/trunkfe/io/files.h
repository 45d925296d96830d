#pragma once

/** @file
 * Reading text as people save it, and writing files without ever leaving half of one. */

#include <filesystem>
#include <functional>
#include <ostream>
#include <stdexcept>
#include <string>

namespace trunkfe
{
  /** A file cannot be read or written. what() is one line: the file, the place and the cause. */
  class FileError : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };

  /** The file's text with line feeds and no byte-order mark. UTF-16 and UTF-32 become UTF-8. */
  std::string
  read_text_file(const std::filesystem::path &file);

  /** Lets `write` fill a temporary file, and then renames it. If anything fails or the program is
   * killed, an earlier `file` stays as it was. Missing folders are made. */
  void
  write_file(const std::filesystem::path &file, const std::function<void(std::ostream &)> &write);
} // namespace trunkfe
