namespace Stakeout;

/// <summary>What is removed before anything is recorded. Credentials are always redacted.</summary>
public sealed class PrivacyOptions
{
    /// <summary>What is kept of content, unless a run says otherwise. The default is <see cref="ContentMode.Full"/>.</summary>
    public ContentMode Mode { get; set; }

    /// <summary>
    /// The secret for <see cref="ContentMode.Hashed"/>, at least 16 characters. Runs hashed with the same key can be compared.
    /// </summary>
    public string? HashKey { get; set; }

    /// <summary>
    /// The key for <see cref="ContentMode.Encrypted"/>: 32 random bytes, in base64 or hexadecimal. In any mode it opens what it
    /// has encrypted.
    /// </summary>
    public string? EncryptionKey { get; set; }

    /// <summary>Keys that are no longer the <see cref="EncryptionKey"/>. They only open what they have encrypted.</summary>
    public IList<string> OldEncryptionKeys { get; private set; } = [];

    /// <summary>Redacts e-mail addresses. Off by default.</summary>
    public bool RedactEmails { get; set; }

    /// <summary>Redacts phone numbers in international or North American form. Off by default.</summary>
    public bool RedactPhoneNumbers { get; set; }

    /// <summary>Redacts payment card numbers that pass the Luhn check. Off by default.</summary>
    public bool RedactCardNumbers { get; set; }

    /// <summary>Redacts IPv4 and IPv6 addresses, except loopback and unspecified ones. Off by default.</summary>
    public bool RedactIpAddresses { get; set; }

    /// <summary>Redacts US social security numbers. Off by default.</summary>
    public bool RedactSsns { get; set; }

    /// <summary>Redacts international bank account numbers whose check digits are right. Off by default.</summary>
    public bool RedactIbans { get; set; }

    /// <summary>
    /// Where content is hashed, encrypted or not kept, also leaves out the messages and stacks of errors, which may quote it. An error's type
    /// stays. Off by default.
    /// </summary>
    public bool OmitErrorTexts { get; set; }

    /// <summary>
    /// JSON and metadata keys whose values are redacted at any depth. Case, <c>-</c> and <c>_</c> are ignored.
    /// </summary>
    public IList<string> RedactKeys { get; private set; } = [];

    /// <summary>
    /// Paths from the root of an argument, result or input, such as <c>$.customer.address</c> or <c>$.items[*].note</c>.
    /// </summary>
    public IList<string> RedactPaths { get; private set; } = [];

    /// <summary>
    /// Regular expressions whose matches are redacted. They run in linear time, so lookarounds and backreferences are refused.
    /// </summary>
    public IList<string> RedactPatterns { get; private set; } = [];

    /// <summary>
    /// Names that hold no secret. The values of such JSON and metadata keys are kept from the built-in and the personal-data
    /// rules, and in text such a name no longer marks a secret. Case, <c>-</c> and <c>_</c> are ignored.
    /// </summary>
    public IList<string> ExemptKeys { get; private set; } = [];

    /// <summary>Paths, written as in <see cref="RedactPaths"/>, whose values are kept as those of <see cref="ExemptKeys"/> are.</summary>
    public IList<string> ExemptPaths { get; private set; } = [];

    internal bool LacksEncryptionKey => Mode == ContentMode.Encrypted && string.IsNullOrWhiteSpace(EncryptionKey);

    internal bool KeepsErrorTextsIn(ContentMode mode) => mode == ContentMode.Full || !OmitErrorTexts;

    internal bool HidesAsMuchAs(PrivacyOptions other)
    {
        if (Mode != other.Mode)
        {
            return other.Mode == ContentMode.Full || Mode == ContentMode.None;
        }

        return (RedactEmails || !other.RedactEmails)
            && (RedactPhoneNumbers || !other.RedactPhoneNumbers)
            && (RedactCardNumbers || !other.RedactCardNumbers)
            && (RedactIpAddresses || !other.RedactIpAddresses)
            && (RedactSsns || !other.RedactSsns)
            && (RedactIbans || !other.RedactIbans)
            && ExemptKeys.All(other.ExemptKeys.Contains)
            && ExemptPaths.All(other.ExemptPaths.Contains)
            && other.RedactKeys.All(RedactKeys.Contains)
            && other.RedactPaths.All(RedactPaths.Contains)
            && other.RedactPatterns.All(RedactPatterns.Contains);
    }

    internal PrivacyOptions Copy()
    {
        var copy = (PrivacyOptions)MemberwiseClone();
        copy.OldEncryptionKeys = [.. OldEncryptionKeys];
        copy.ExemptKeys = [.. ExemptKeys];
        copy.ExemptPaths = [.. ExemptPaths];
        copy.RedactKeys = [.. RedactKeys];
        copy.RedactPaths = [.. RedactPaths];
        copy.RedactPatterns = [.. RedactPatterns];
        return copy;
    }
}
