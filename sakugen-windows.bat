@echo off
rem A double-click on Windows runs this. It finds Python, and launcher\start.py does the rest.
rem Keep this file in code page 932 with CRLF, which is what Japanese Windows reads. Use no character whose
rem second byte is an operator of cmd, because other code pages read that byte alone.
setlocal DisableDelayedExpansion
title sakugen
set "script=%~dp0launcher\start.py"
if not exist "%script%" goto packed

set "python="
set "old="
for %%n in (py.exe python.exe python.bat) do (
  set "candidate=%%~$PATH:n"
  call :try
)
rem An installer may have added none of these to PATH.
for /d %%d in ("%LOCALAPPDATA%\Programs\Python\Python3*") do (
  set "candidate=%%d\python.exe"
  call :try
)
if not defined python goto missing
rem Python may be a batch file, as with pyenv. Call expands twice, so the doubled signs keep a path as it is.
call "%%python%%" -I "%%script%%" %*
if "%errorlevel%"=="0" exit /b 0
goto stop

:try
if defined python goto :eof
if not defined candidate goto :eof
rem This fails for the stand-in that only opens the Microsoft Store.
call "%%candidate%%" -c "import sys" >nul 2>&1
if not "%errorlevel%"=="0" goto :eof
set "old=1"
rem Python has had tomllib since 3.11.
call "%%candidate%%" -c "import tomllib" >nul 2>&1
if "%errorlevel%"=="0" set "python=%candidate%"
goto :eof

:missing
if defined old goto old
echo Python が見つかりません。3.11 以降が必要です。
echo Python is not installed. sakugen needs 3.11 or later.
goto advise

:old
echo Python が古すぎます。3.11 以降が必要です。
echo Python is too old. sakugen needs 3.11 or later.

:advise
echo 次のサイトから入手して、もう一度このファイルを開いてください。
echo Install it from this page, and then open this file again.
echo   https://www.python.org/downloads/
goto stop

:packed
echo ZIP ファイルを右クリックして「すべて展開」を選び、展開先にあるこのファイルを開いてください。
echo Right-click the ZIP file and choose Extract All. Then open this file in the extracted folder.

:stop
echo.
pause
exit /b 2
