using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers;

/// <summary>Reads an error, which nearly every provider sends as a string or as an object with a message.</summary>
internal static class ProviderErrors
{
    public static void Read(JsonElement error, ModelResponse response)
    {
        if (error.IsObject() && error.GetPropertyCount() > 0)
        {
            response.Fail(
                error.Get("status"u8).AsName()
                    ?? error.Get("code"u8).AsName()
                    ?? error.Get("type"u8, "__type"u8).AsName()
                    ?? error.Get("code"u8).AsJson(),
                error.Get("message"u8, "Message"u8).Or(error.Get("detail"u8)).AsName()
                    ?? ValidationMessage(error.Get("detail"u8).Or(error.Get("message"u8).Get("detail"u8)))
            );
        }
        else if (error.AsName() is { } message)
        {
            response.Fail(null, message);
        }
    }

    // Never the whole body: a validation error repeats the request in it, and errors are kept in every content mode.
    private static string? ValidationMessage(JsonElement detail) =>
        detail.Items().Select(problem => problem.Get("msg"u8).AsName()).FirstOrDefault();
}
