//! A private authority, made anew for each test.

use std::path::Path;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

pub struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    /// Writes `NAME.pem`.
    pub fn new(folder: &Path, name: &str) -> Self {
        let mut facts = CertificateParams::default();
        facts.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        facts.distinguished_name.push(DnType::CommonName, name);
        let issuer = CertifiedIssuer::self_signed(facts, KeyPair::generate().unwrap()).unwrap();
        std::fs::write(folder.join(format!("{name}.pem")), issuer.pem()).unwrap();
        Self(issuer)
    }

    pub fn pem(&self) -> Vec<u8> {
        self.0.pem().into()
    }

    /// Writes `NAME.pem` and `NAME.key`, valid for `host` until the beginning of `year`.
    pub fn issue(&self, folder: &Path, name: &str, host: &str, year: i32) {
        let (mut facts, key) =
            (CertificateParams::new([host.into()]).unwrap(), KeyPair::generate().unwrap());
        facts.distinguished_name.push(DnType::CommonName, name);
        facts.not_after = rcgen::date_time_ymd(year, 1, 1);
        let certificate = facts.signed_by(&key, &self.0).unwrap();
        std::fs::write(folder.join(format!("{name}.pem")), certificate.pem()).unwrap();
        std::fs::write(folder.join(format!("{name}.key")), key.serialize_pem()).unwrap();
    }
}
