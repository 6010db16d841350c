; For NSIS. windows.py defines VERSION, COMPRESSOR, WORK and INSTALLER, and writes lists.nsh.
Target amd64-unicode ; as Unweave is, so that a Wine without 32-bit parts can try it
SetCompressor ${COMPRESSOR}
ManifestDPIAware true
RequestExecutionLevel user
Name "Unweave"
BrandingText "Unweave ${VERSION}"
OutFile "${INSTALLER}"

!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Unweave"
!define CLASSES "Software\Classes"
InstallDir "$LOCALAPPDATA\Programs\Unweave"
InstallDirRegKey HKCU "${ENTRY}" InstallLocation

!include LogicLib.nsh
!include MUI2.nsh
!include "${WORK}/lists.nsh"

!define MUI_ICON "${WORK}/unweave.ico"
!define MUI_UNICON "${WORK}/unweave.ico"
!define MUI_FINISHPAGE_RUN "$INSTDIR\unweave.exe"
!define MUI_FINISHPAGE_LINK "The licences of the libraries in Unweave"
!define MUI_FINISHPAGE_LINK_LOCATION "$INSTDIR\licences\README.txt"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "Unweave will be removed from this folder. Your takes, workspaces and settings stay."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be opened for writing, and would be left half replaced or half removed.
!macro WaitUntilClosed PROGRAM
  ${DoWhile} ${FileExists} "$INSTDIR\${PROGRAM}"
    ClearErrors
    FileOpen $0 "$INSTDIR\${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL "Unweave is running. Close it, and try again." /SD IDCANCEL IDCANCEL`
      Abort
    ${EndIf}
  ${Loop}
!macroend

!macro AddKind KIND TITLE
  WriteRegStr HKCU "${CLASSES}\${KIND}" "" "${TITLE}"
  WriteRegStr HKCU "${CLASSES}\${KIND}\DefaultIcon" "" "$INSTDIR\unweave.exe,0"
  WriteRegStr HKCU "${CLASSES}\${KIND}\shell\open" FriendlyAppName "Unweave"
  WriteRegStr HKCU "${CLASSES}\${KIND}\shell\open\command" "" '"$INSTDIR\unweave.exe" "%1"'
!macroend

; This offers Unweave, and takes no file type from another program.
!macro AddSuffix SUFFIX KIND
  WriteRegStr HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" "${KIND}" ""
  ReadRegStr $0 HKCR "${SUFFIX}" ""
  ${If} $0 == ""
  ${AndIf} "${KIND}" != "Unweave.Audio"
    WriteRegStr HKCU "${CLASSES}\${SUFFIX}" "" "${KIND}"
  ${EndIf}
!macroend

; A key that holds the values of another program stays.
!macro RemoveSuffix SUFFIX KIND
  DeleteRegValue HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" "${KIND}"
  DeleteRegKey /ifempty HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids"
  ReadRegStr $0 HKCU "${CLASSES}\${SUFFIX}" ""
  ${If} $0 == "${KIND}"
    DeleteRegValue HKCU "${CLASSES}\${SUFFIX}" ""
  ${EndIf}
  DeleteRegKey /ifempty HKCU "${CLASSES}\${SUFFIX}"
!macroend

!define TELL_EXPLORER "System::Call 'shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)'"

Section
  !insertmacro WaitUntilClosed unweave.exe
  !insertmacro WaitUntilClosed unweave-cli.exe
  ; An earlier release goes first, since its libraries would mix with these. _?= makes it run in place, so that we can wait.
  ReadRegStr $1 HKCU "${ENTRY}" InstallLocation
  ${If} $1 != ""
  ${AndIf} ${FileExists} "$1\uninstall.exe"
    ExecWait '"$1\uninstall.exe" /S _?=$1' $0
    ${If} $0 != 0
      Abort "The Unweave in $1 could not be removed. Close it, and try again."
    ${EndIf}
    Delete "$1\uninstall.exe"
    RMDir $1
  ${EndIf}

  SetOutPath $INSTDIR
  File /r "${WORK}/unweave/*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  SetOutPath $PROFILE ; where the shortcut starts
  CreateShortcut "$SMPROGRAMS\Unweave.lnk" "$INSTDIR\unweave.exe"

  !insertmacro AddKind Unweave.Audio "Audio file"
  !insertmacro AddKind Unweave.Workspace "Unweave workspace"
  !insertmacro AddKind Unweave.Lesson "Unweave lesson"
  !insertmacro EachSuffix AddSuffix
  ${TELL_EXPLORER}

  WriteRegStr HKCU "${ENTRY}" DisplayName "Unweave"
  WriteRegStr HKCU "${ENTRY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${ENTRY}" DisplayIcon "$INSTDIR\unweave.exe,0"
  WriteRegStr HKCU "${ENTRY}" InstallLocation $INSTDIR
  WriteRegStr HKCU "${ENTRY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${ENTRY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${ENTRY}" EstimatedSize ${KILOBYTES}
  WriteRegDWORD HKCU "${ENTRY}" NoModify 1
  WriteRegDWORD HKCU "${ENTRY}" NoRepair 1
SectionEnd

Section Uninstall
  !insertmacro WaitUntilClosed unweave.exe
  !insertmacro WaitUntilClosed unweave-cli.exe
  !insertmacro RemoveFiles ; each by its name, so that what the user put beside them stays
  Delete "$INSTDIR\uninstall.exe"
  RMDir $INSTDIR
  Delete "$SMPROGRAMS\Unweave.lnk"
  !insertmacro EachSuffix RemoveSuffix
  DeleteRegKey HKCU "${CLASSES}\Unweave.Audio"
  DeleteRegKey HKCU "${CLASSES}\Unweave.Workspace"
  DeleteRegKey HKCU "${CLASSES}\Unweave.Lesson"
  DeleteRegKey HKCU "${ENTRY}"
  ${TELL_EXPLORER}
SectionEnd
