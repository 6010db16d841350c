// Qt asks the WinRT class UISettings for the accent colour, and aborts without it. Wine 8 lacks it; this answers blue.
#include <windows.h>

static HRESULT query(void *self, REFIID interface_id, void **found) { *found = self; return S_OK; }
static ULONG count(void *self) { return 1; }
static HRESULT get_colour(void *self, int kind, DWORD *bgra) { *bgra = 0xD77800FF; return S_OK; }
static void *settings_methods[] = {query, count, count, NULL, NULL, NULL, get_colour}, *settings = settings_methods;

static HRESULT activate(void *self, void **made) { *made = &settings; return S_OK; }
static void *factory_methods[] = {query, count, count, NULL, NULL, NULL, activate}, *factory = factory_methods;

__declspec(dllexport) HRESULT DllGetActivationFactory(void *name, void **found) { *found = &factory; return S_OK; }
