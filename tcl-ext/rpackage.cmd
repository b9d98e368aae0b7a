@echo off
rem The rpackage program, for cmd. It runs in the Tcl whose lib folder holds it, or else in the
rem first on PATH.
setlocal
set "tclsh="
for %%t in (tclsh tclsh86 tclsh86t tclsh90) do (
    if not defined tclsh if exist "%~dp0..\..\bin\%%t.exe" set "tclsh=%~dp0..\..\bin\%%t.exe"
)
for %%t in (tclsh.exe tclsh86.exe tclsh86t.exe tclsh90.exe) do (
    if not defined tclsh set "tclsh=%%~$PATH:t"
)
if not defined tclsh (
    echo error: there is no tclsh on PATH 1>&2
    exit /b 127
)
"%tclsh%" "%~dp0rpackage" %*
exit /b %errorlevel%
