# Usage: sh copy_modules.sh DESTINATION FOLDER...
# Installs the .mod files of each folder. Like the rest of an installation, it honours DESTDIR.
set -e
destination=$DESTDIR$1
shift
for folder in "$@"; do
  cp "$folder"/*.mod "$destination"
done
