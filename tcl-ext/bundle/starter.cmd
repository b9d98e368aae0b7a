@echo off
rem Starts the program of a bundle that rpackage has made.
setlocal
set "RPACKAGE_SHELL="
for %%S in (@SHELLS@) do if not defined RPACKAGE_SHELL set "RPACKAGE_SHELL=%%~$PATH:S"
if not defined RPACKAGE_SHELL goto missing
endlocal & "%RPACKAGE_SHELL%" "%~dp0@ROOT@\main.tcl" %*
exit /b %errorlevel%
:missing
echo This program needs Tcl @OLDEST@, and there is no tclsh on PATH. 1>&2
exit /b 127
