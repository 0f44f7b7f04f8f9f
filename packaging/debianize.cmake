# Run by CPack on the installed files, before it packs them: what Debian does in its own way.

set(share ${CPACK_TEMPORARY_DIRECTORY}/usr/share)
execute_process(COMMAND gzip -9n ${share}/man/man1/septet.1 COMMAND_ERROR_IS_FATAL ANY)
file(RENAME ${share}/zsh/site-functions ${share}/zsh/vendor-completions)

# The program holds CodeMirror, whose notice must go with it.
file(COPY_FILE /usr/share/doc/libjs-codemirror/copyright ${share}/doc/septet/copyright.codemirror)
