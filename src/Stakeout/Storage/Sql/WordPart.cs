using System.Globalization;

namespace Stakeout.Storage.Sql;

/// <summary>A row of the index of words.</summary>
/// <param name="Owner">A run's id, or what <see cref="OwnerOf"/> gives for a shared message.</param>
/// <param name="Number">Among its owner's parts.</param>
/// <param name="MessageId">Of the shared message, if it is one's.</param>
/// <param name="Words">With spaces between them.</param>
internal sealed record WordPart(string Owner, int Number, long? MessageId, string Words)
{
    // No run's id has a space.
    public static string OwnerOf(long messageId) => string.Create(CultureInfo.InvariantCulture, $"message {messageId}");
}
