using System.Text.Json;
using Stakeout.Json;
using Stakeout.Privacy.Credentials;

namespace Stakeout.Privacy;

/// <summary>What the names above a JSON value say about it. The default is the root, which has none.</summary>
/// <param name="Telling">How surely they call it a secret.</param>
/// <param name="IsExempt">Whether the user has exempted it, or what holds it.</param>
internal readonly record struct Place(Telling Telling, bool IsExempt)
{
    private const int MinPinDigits = 4;

    public static Place Exempt => new(Telling.No, IsExempt: true);

    /// <summary>Set for the rows of a table, and for each row, when a heading is telling.</summary>
    public Columns? Columns { get; init; }

    /// <summary>Whether a string here goes whole.</summary>
    public bool Hides(string value) => SecretValues.IsSecret(Telling, value);

    /// <summary>An object or a list does not go whole: each value in it is judged.</summary>
    public bool Hides(JsonElement value)
    {
        if (Telling == Telling.No)
        {
            return false;
        }

        if (value.ValueKind == JsonValueKind.Number)
        {
            return Telling >= Telling.Secret && value.RawUtf8().Length >= MinPinDigits;
        }

        return value.AsString() is { } text && Hides(text);
    }
}
