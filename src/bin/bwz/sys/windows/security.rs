//! Who may use a file: its owner, and its discretionary access control list (DACL).

use std::ffi::c_void;
use std::fs::File;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::ptr::{null, null_mut};

use windows_sys::Win32::Foundation::{HANDLE, LocalFree};
use windows_sys::Win32::Security::Authorization::*;
use windows_sys::Win32::Security::*;
use windows_sys::Win32::Storage::FileSystem::FILE_ALL_ACCESS;

use super::call::{check, check_code};

const DESCRIPTOR_REVISION: u32 = 1;
/// Stands for the token of this process, as `GetCurrentProcessToken` does.
const PROCESS_TOKEN: HANDLE = -4_isize as HANDLE;

/// Memory that a call has allocated.
struct Local(*mut c_void);

impl Drop for Local {
    fn drop(&mut self) {
        // SAFETY: it is null or came from `LocalAlloc`, and is freed once.
        unsafe { LocalFree(self.0) };
    }
}

/// The user who runs this process. Its record points into itself.
struct User(Box<[u64; 16]>);

impl User {
    fn current() -> io::Result<Self> {
        let mut record = Box::new([0; 16]);
        let (address, len) = (record.as_mut_ptr().cast(), size_of_val(&*record) as u32);
        // SAFETY: the call writes no more than `len` bytes.
        check(unsafe { GetTokenInformation(PROCESS_TOKEN, TokenUser, address, len, &mut 0) })?;
        Ok(Self(record))
    }

    fn sid(&self) -> PSID {
        // SAFETY: the call has written this record, and the words align it.
        unsafe { (*self.0.as_ptr().cast::<TOKEN_USER>()).User.Sid }
    }
}

/// The owner and the list of a file. Either is null on a file system that has none.
pub struct Security {
    descriptor: Local,
    owner: PSID,
    list: *mut ACL,
}

impl Security {
    pub fn of(file: &File) -> io::Result<Self> {
        let (mut descriptor, mut owner, mut list) = (null_mut(), null_mut(), null_mut());
        // SAFETY: each pointer is null or to a variable. `owner` and `list` point into `descriptor`.
        check_code(unsafe {
            GetSecurityInfo(
                file.as_raw_handle(),
                SE_FILE_OBJECT,
                OWNER_SECURITY_INFORMATION | DACL_SECURITY_INFORMATION,
                &mut owner,
                null_mut(),
                &mut list,
                null_mut(),
                &mut descriptor,
            )
        })?;
        Ok(Self {
            descriptor: Local(descriptor),
            owner,
            list,
        })
    }

    /// Without a list, everyone may do everything.
    pub fn has_list(&self) -> bool {
        !self.list.is_null()
    }

    /// Whether the owner is this user, the administrators, the system, or the owner of `other`.
    pub fn has_trusted_owner(&self, other: &Self) -> io::Result<bool> {
        if self.owner.is_null() {
            return Ok(other.owner.is_null());
        }
        let (user, known) = (
            User::current()?,
            [WinBuiltinAdministratorsSid, WinLocalSystemSid],
        );
        // SAFETY: each pointer is to a live SID.
        Ok(unsafe {
            let is_owner = |sid: PSID| !sid.is_null() && EqualSid(self.owner, sid) != 0;
            let is_known = |kind| IsWellKnownSid(self.owner, kind) != 0;
            is_owner(user.sid()) || is_owner(other.owner) || known.into_iter().any(is_known)
        })
    }

    /// Gives `file` this very list, as a move would. `SetSecurityInfo` would add its folder's entries.
    pub fn copy_list_to(&self, file: &File) -> io::Result<()> {
        let (descriptor, mut control) = (self.descriptor.0, 0);
        // SAFETY: the descriptor is alive, and is ours to change.
        unsafe {
            check(GetSecurityDescriptorControl(
                descriptor,
                &mut control,
                &mut 0,
            ))?;
            // The mark of a list that follows its folder's is kept only on request.
            if control & SE_DACL_AUTO_INHERITED != 0 {
                let request = SE_DACL_AUTO_INHERIT_REQ;
                check(SetSecurityDescriptorControl(descriptor, request, request))?;
            }
            set(file, DACL_SECURITY_INFORMATION, descriptor)
        }
    }

    /// Gives `file` this owner, which takes a privilege unless that is one of ours.
    pub fn copy_owner_to(&self, file: &File) -> io::Result<()> {
        // SAFETY: the descriptor is alive.
        unsafe { set(file, OWNER_SECURITY_INFORMATION, self.descriptor.0) }
    }
}

/// # Safety
/// `descriptor` is a live security descriptor.
unsafe fn set(file: &File, parts: u32, descriptor: *mut c_void) -> io::Result<()> {
    // SAFETY: the caller's promise.
    check(unsafe { SetKernelObjectSecurity(file.as_raw_handle(), parts, descriptor) })
}

/// A list that gives this user every right, and takes nothing from a folder.
pub struct OwnList {
    descriptor: SECURITY_DESCRIPTOR,
    _list: Local,
}

impl OwnList {
    /// One that gives others what `model` does, or else nothing.
    pub fn new(model: Option<&Security>, is_for_folder: bool) -> io::Result<Self> {
        let user = User::current()?;
        let entry = EXPLICIT_ACCESS_W {
            grfAccessPermissions: FILE_ALL_ACCESS,
            grfAccessMode: GRANT_ACCESS,
            grfInheritance: match is_for_folder {
                true => SUB_CONTAINERS_AND_OBJECTS_INHERIT,
                false => NO_INHERITANCE,
            },
            Trustee: TRUSTEE_W {
                TrusteeForm: TRUSTEE_IS_SID,
                TrusteeType: TRUSTEE_IS_USER,
                ptstrName: user.sid().cast(),
                ..Default::default()
            },
        };
        let (old, mut list) = (model.map_or(null(), |model| model.list), null_mut());
        // SAFETY: there is one entry, and the old list is null or alive.
        check_code(unsafe { SetEntriesInAclW(1, &entry, old, &mut list) })?;
        let mut own = Self {
            descriptor: SECURITY_DESCRIPTOR::default(),
            _list: Local(list.cast()),
        };
        let descriptor = (&raw mut own.descriptor).cast();
        // SAFETY: the descriptor points to the list, which lives as long as it does.
        unsafe {
            check(InitializeSecurityDescriptor(
                descriptor,
                DESCRIPTOR_REVISION,
            ))?;
            check(SetSecurityDescriptorDacl(descriptor, 1, list, 0))?;
            check(SetSecurityDescriptorControl(
                descriptor,
                SE_DACL_PROTECTED,
                SE_DACL_PROTECTED,
            ))?;
        }
        Ok(own)
    }

    pub fn apply_to(&mut self, file: &File) -> io::Result<()> {
        // SAFETY: the descriptor is alive.
        unsafe {
            set(
                file,
                DACL_SECURITY_INFORMATION,
                (&raw mut self.descriptor).cast(),
            )
        }
    }
}

/// What a call that creates a file takes, so that it has `list` from its first moment. With none,
/// it inherits its folder's. The result points to `list`.
pub fn on_creation(list: Option<&mut OwnList>) -> SECURITY_ATTRIBUTES {
    SECURITY_ATTRIBUTES {
        nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
        lpSecurityDescriptor: list.map_or(null_mut(), |list| (&raw mut list.descriptor).cast()),
        bInheritHandle: 0,
    }
}
